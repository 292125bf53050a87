Attribute VB_Name = "AggCells"
' Arguments on their way to Python, and results on their way back.
Option Explicit
Option Private Module

Private Const LONGEST_TEXT_IN_VARIANT_ARRAY As Long = 255

' Sets values to the arguments with each reference replaced by its values, so that Python never has to call back into
' Excel. False if a cell has yet to be calculated: it reads as Empty, and would be taken for a blank.
Public Function AggValues(ByRef given As Variant, ByRef values As Variant) As Boolean
    Dim found() As Variant, area As Range, i As Long, lastRow As Long, lastColumn As Long

    values = given
    AggValues = True
    If UBound(given) < LBound(given) Then Exit Function
    ' References that run to the edge of the sheet all end together, so that they still pair up.
    For i = LBound(given) To UBound(given)
        If IsObject(given(i)) Then FindFilledEnd given(i), lastRow, lastColumn
    Next i
    ReDim found(LBound(given) To UBound(given))
    For i = LBound(given) To UBound(given)
        If Not IsObject(given(i)) Then
            found(i) = given(i)
        ElseIf given(i).Areas.Count > 1 Then
            ' Value2 would give the first area alone, and with it a wrong number.
            found(i) = CVErr(xlErrValue)
        Else
            Set area = UpTo(given(i), lastRow, lastColumn)
            found(i) = area.Value2
            If AwaitsCalculation(area, found(i)) Then AggValues = False
        End If
    Next i
    values = found
End Function

' A formula that has been calculated is never Empty.
Private Function AwaitsCalculation(ByVal area As Range, ByRef values As Variant) As Boolean
    Dim hasAny As Variant, formulas As Variant, r As Long, c As Long

    ' A protected sheet may hide its formulas.
    On Error GoTo Unknown
    hasAny = area.HasFormula
    If IsNull(hasAny) Then hasAny = True
    If Not CBool(hasAny) Then Exit Function
    If Not IsArray(values) Then
        AwaitsCalculation = IsEmpty(values)
        Exit Function
    End If
    For c = 1 To UBound(values, 2)
        For r = 1 To UBound(values, 1)
            If IsEmpty(values(r, c)) Then
                If IsEmpty(formulas) Then formulas = area.Formula
                If Len(formulas(r, c)) > 0 Then AwaitsCalculation = True
            End If
        Next r
    Next c
Unknown:
End Function

' A result with its error texts made true errors. Python sends one value or a two-dimensional array.
Public Function AggResult(ByRef result As Variant) As Variant
    Dim r As Long, c As Long, anyNumber As Boolean, anyLong As Boolean

    If Not IsArray(result) Then
        AggResult = TextOrError(result)
        Exit Function
    End If
    For c = LBound(result, 2) To UBound(result, 2)
        For r = LBound(result, 1) To UBound(result, 1)
            If VarType(result(r, c)) <> vbString Then
                anyNumber = True
            ElseIf Len(result(r, c)) > LONGEST_TEXT_IN_VARIANT_ARRAY Then
                anyLong = True
            End If
        Next r
    Next c
    If anyLong And Not anyNumber Then
        ' An error stays its text here, which every AGG_ function takes for the error.
        AggResult = StringArray(result)
        Exit Function
    End If
    For c = LBound(result, 2) To UBound(result, 2)
        For r = LBound(result, 1) To UBound(result, 1)
            If VarType(result(r, c)) = vbString Then
                ' Among numbers, a long text would make every cell an error. Cut short, it could be another model.
                If Len(result(r, c)) > LONGEST_TEXT_IN_VARIANT_ARRAY Then result(r, c) = "#VALUE!"
                result(r, c) = TextOrError(result(r, c))
            End If
        Next r
    Next c
    AggResult = result
End Function

' Moves lastRow and lastColumn out to the last filled cell of a reference that runs to the edge of the sheet.
' The used range will not do, as it holds the formula's own spill; nor will End(xlUp), which skips filtered rows.
Private Sub FindFilledEnd(ByVal area As Range, ByRef lastRow As Long, ByRef lastColumn As Long)
    Dim used As Range, values As Variant, r As Long, c As Long

    If area.Areas.Count > 1 Then Exit Sub
    If Not (ReachesBottom(area) Or ReachesRight(area)) Then Exit Sub
    Set used = area.Worksheet.UsedRange
    values = UpTo(area, used.Row + used.Rows.Count - 1, used.Column + used.Columns.Count - 1).Value2
    If Not IsArray(values) Then Exit Sub
    For c = 1 To UBound(values, 2)
        For r = UBound(values, 1) To 1 Step -1
            If Not IsEmpty(values(r, c)) Then
                If ReachesBottom(area) And area.Row + r - 1 > lastRow Then lastRow = area.Row + r - 1
                If ReachesRight(area) And area.Column + c - 1 > lastColumn Then lastColumn = area.Column + c - 1
                Exit For
            End If
        Next r
    Next c
End Sub

Private Function ReachesBottom(ByVal area As Range) As Boolean
    ReachesBottom = (area.Row + area.Rows.Count > area.Worksheet.Rows.Count)
End Function

Private Function ReachesRight(ByVal area As Range) As Boolean
    ReachesRight = (area.Column + area.Columns.Count > area.Worksheet.Columns.Count)
End Function

Private Function UpTo(ByVal area As Range, ByVal lastRow As Long, ByVal lastColumn As Long) As Range
    Dim rowCount As Long, columnCount As Long

    rowCount = area.Rows.Count
    columnCount = area.Columns.Count
    If ReachesBottom(area) Then rowCount = Trimmed(rowCount, lastRow + 1 - area.Row)
    If ReachesRight(area) Then columnCount = Trimmed(columnCount, lastColumn + 1 - area.Column)
    Set UpTo = area.Resize(rowCount, columnCount)
End Function

' A reference that runs to the edge of the sheet loses only its far end, so rows keep their numbers.
' Two cells stay, since one would be taken as a value for every row of the other arguments.
Private Function Trimmed(ByVal whole As Long, ByVal inUse As Long) As Long
    If inUse < 2 Then inUse = 2
    If inUse > whole Then inUse = whole
    Trimmed = inUse
End Function

Private Function TextOrError(ByVal item As Variant) As Variant
    TextOrError = item
    If VarType(item) <> vbString Then Exit Function
    Select Case item
        Case "#NUM!"
            TextOrError = CVErr(xlErrNum)
        Case "#VALUE!"
            TextOrError = CVErr(xlErrValue)
        Case "#N/A"
            TextOrError = CVErr(xlErrNA)
    End Select
End Function

' Excel takes long texts from a function in an array of String, where an array of Variant can give #VALUE!.
Private Function StringArray(ByRef result As Variant) As Variant
    Dim texts() As String, r As Long, c As Long

    ReDim texts(LBound(result, 1) To UBound(result, 1), LBound(result, 2) To UBound(result, 2))
    For c = LBound(result, 2) To UBound(result, 2)
        For r = LBound(result, 1) To UBound(result, 1)
            texts(r, c) = result(r, c)
        Next r
    Next c
    StringArray = texts
End Function
