Attribute VB_Name = "AggRepair"
' Binds a workbook to this copy of the add-in.
' Excel saves a call with the path of the add-in, which is wrong on a colleague's machine. Other programs
' save the bare name, which Excel may not look up until the formula is entered again.
Option Explicit
Option Private Module

' The name that the template, Calc and recalc put in a workbook with calls; and one of the first release's template.
Private Const MARKER As String = "{marker}"
Private Const FIRST_MARKER As String = "moment_method_list"

Public Sub AggKeepWatch()
    On Error Resume Next
    ThisWorkbook.WatchOpenings
End Sub

' For a workbook that opens. Any other than ours costs three look-ups, and none of its cells is read.
Public Sub AggRepairBook(ByVal book As Workbook)
    ' Whatever goes wrong here, the workbook must still open.
    On Error GoTo Finished
    If book.IsAddin Then Exit Sub
    If FoundLinks(book, New Collection) Or HasName(book, MARKER) Or HasName(book, FIRST_MARKER) Then AggRebound book
Finished:
End Sub

' Whether anything was changed. Without Python nothing is, since that would put errors in place of the stored values.
Public Function AggRebound(ByVal book As Workbook) As Boolean
    Dim moved As Collection, unbound As Collection, item As Variant, linked As Boolean
    Dim calculationMode As Long, hadEvents As Boolean, hadAlerts As Boolean, cancelKey As Long

    Set moved = New Collection
    Set unbound = New Collection
    linked = FoundLinks(book, moved)
    If moved.Count = 0 Then FindUnbound book, linked, unbound
    If moved.Count + unbound.Count = 0 Then Exit Function
    If Not AggStarted() Then Exit Function

    ' Each setting must be put back, whichever of them Excel refuses.
    On Error Resume Next
    cancelKey = AggCancelKey(xlDisabled)
    hadEvents = Application.EnableEvents
    hadAlerts = Application.DisplayAlerts
    calculationMode = Application.Calculation
    Application.EnableEvents = False
    Application.DisplayAlerts = False
    If calculationMode <> 0 Then Application.Calculation = xlCalculationManual
    ' The link first: it binds a colleague's formulas, which then need not be entered, and so calculated, again.
    For Each item In moved
        book.ChangeLink CStr(item), ThisWorkbook.FullName, xlLinkTypeExcelLinks
    Next item
    If moved.Count > 0 Then FindUnbound book, linked, unbound
    EnterAll book, unbound
    Application.Calculation = calculationMode
    Application.DisplayAlerts = hadAlerts
    Application.EnableEvents = hadEvents
    AggCancelKey cancelKey
    book.Saved = False
    AggRebound = True
End Function

Private Function HasName(ByVal book As Workbook, ByVal wanted As String) As Boolean
    On Error Resume Next
    HasName = (book.Names(wanted).Name <> "")
End Function

Private Sub FindUnbound(ByVal book As Workbook, ByVal linked As Boolean, ByVal unbound As Collection)
    Dim host As Worksheet

    FindNames book, linked, unbound
    For Each host In book.Worksheets
        FindCells host, linked, unbound
    Next host
End Sub

' Whether the workbook links to the add-in at all. The links to other copies of it are added to moved.
Private Function FoundLinks(ByVal book As Workbook, ByVal moved As Collection) As Boolean
    Dim links As Variant, i As Long

    links = book.LinkSources(xlExcelLinks)
    If Not IsArray(links) Then Exit Function
    For i = LBound(links) To UBound(links)
        If AggIsAddinPath(CStr(links(i))) Then
            FoundLinks = True
            If StrComp(CStr(links(i)), ThisWorkbook.FullName, vbTextCompare) <> 0 Then moved.Add CStr(links(i))
        End If
    Next i
End Function

' In a workbook with a link Excel has bound the calls, except those that show otherwise.
Private Function IsUnbound(ByVal formulaText As String, ByVal linked As Boolean, ByVal shown As Variant) As Boolean
    If Not linked Then
        IsUnbound = True
    ElseIf AggPlain(formulaText) <> formulaText Then
        IsUnbound = True
    ElseIf IsError(shown) Then
        IsUnbound = (CStr(shown) = CStr(CVErr(xlErrName)))
    End If
End Function

Private Sub FindNames(ByVal book As Workbook, ByVal linked As Boolean, ByVal unbound As Collection)
    Dim definition As Object, formulaText As String

    For Each definition In book.Names
        formulaText = FormulaOfName(definition)
        If AggIsCall(formulaText) Then
            If IsUnbound(formulaText, linked, Empty) Then unbound.Add definition
        End If
    Next definition
End Sub

Private Function FormulaOfName(ByVal definition As Object) As String
    On Error Resume Next
    FormulaOfName = definition.RefersTo
End Function

' A column at a time, which bounds the memory. Find would change the user's settings and miss filtered rows.
Private Sub FindCells(ByVal host As Worksheet, ByVal linked As Boolean, ByVal unbound As Collection)
    Dim used As Range, strip As Range, target As Range, formulas As Variant, r As Long, c As Long

    Set used = host.UsedRange
    For c = 1 To used.Columns.Count
        Set strip = used.Columns(c)
        formulas = FormulasOf(strip)
        If IsArray(formulas) Then
            For r = 1 To UBound(formulas, 1)
                If AggIsCall(CStr(formulas(r, 1))) Then
                    Set target = strip.Cells(r, 1)
                    If StartsFormula(target) Then
                        If IsUnbound(CStr(formulas(r, 1)), linked, target.Value2) Then unbound.Add target
                    End If
                End If
            Next r
        End If
    Next c
End Sub

' The formulas of a column as rows, or Empty if it has none or hides them.
Private Function FormulasOf(ByVal strip As Range) As Variant
    Dim alone(1 To 1, 1 To 1) As Variant, hasAny As Variant

    On Error GoTo Unreadable
    hasAny = strip.HasFormula
    If IsNull(hasAny) Then hasAny = True
    If Not CBool(hasAny) Then Exit Function
    If strip.Rows.Count = 1 Then
        alone(1, 1) = strip.Formula
        FormulasOf = alone
    Else
        FormulasOf = strip.Formula
    End If
Unreadable:
End Function

' False for a text that looks like a formula, and for all but the first cell of an array formula.
Private Function StartsFormula(ByVal target As Range) As Boolean
    If Not CBool(target.HasFormula) Then Exit Function
    StartsFormula = True
    If target.HasArray Then
        StartsFormula = (target.Row = target.CurrentArray.Row) And (target.Column = target.CurrentArray.Column)
    End If
End Function

Private Sub EnterAll(ByVal book As Workbook, ByVal unbound As Collection)
    Dim item As Variant, refused As Long, firstRefused As String

    For Each item In unbound
        If Not Entered(item) Then
            refused = refused + 1
            If refused = 1 Then firstRefused = PlaceOf(item)
        End If
    Next item
    If refused > 0 Then
        AggTell CStr(refused) & " of the AGG_ formulas in " & book.Name & " could not be entered again, first " & _
            firstRefused & ". If they show #NAME?, unprotect the sheet and enter them again yourself."
    End If
End Sub

' Late binding, because Excel 2019 has no Formula2 and would not compile it.
Private Function Entered(ByVal target As Object) As Boolean
    Dim wasText As Boolean

    On Error GoTo Refused
    If TypeName(target) = "Name" Then
        target.RefersTo = AggPlain(CStr(target.RefersTo))
    Else
        ' A formula entered in a cell with the Text format would become text.
        If target.NumberFormat = "@" Then
            target.NumberFormat = "General"
            wasText = True
        End If
        EnterCell target
    End If
    Entered = True
Refused:
    If wasText Then target.NumberFormat = "@"
End Function

Private Sub EnterCell(ByVal target As Object)
    Dim spills As Variant

    spills = SpillState(target)
    If CBool(target.HasArray) And Not CBool(spills) Then
        target.CurrentArray.FormulaArray = AggPlain(CStr(target.FormulaArray))
    ElseIf IsEmpty(spills) Then
        target.Formula = AggPlain(CStr(target.Formula))
    Else
        ' Formula would add the @ that stops a result from spilling.
        EnterSpilling target, AggPlain(CStr(target.Formula2))
    End If
End Sub

' An @ before one of the functions would stop a copy of the formula from spilling. It stays only where it matters here.
Private Sub EnterSpilling(ByVal target As Object, ByVal formulaText As String)
    Dim shown As String

    target.Formula2 = formulaText
    If AggSpilling(formulaText) = formulaText Then Exit Sub
    shown = CStr(target.Value2)
    target.Formula2 = AggSpilling(formulaText)
    If CBool(target.HasSpill) Or CStr(target.Value2) <> shown Then target.Formula2 = formulaText
End Sub

' Whether the cell spills, or Empty in an Excel where nothing does.
Private Function SpillState(ByVal target As Object) As Variant
    On Error Resume Next
    SpillState = target.HasSpill
End Function

Private Function PlaceOf(ByVal target As Object) As String
    If TypeName(target) = "Name" Then
        PlaceOf = target.Name
    Else
        PlaceOf = target.Worksheet.Name & "!" & target.Address(False, False)
    End If
End Function
