Attribute VB_Name = "AggWizard"
' Help for the Insert Function dialog.
Option Explicit
Option Private Module

' Excel refuses MacroOptions while no workbook is on show, and in some versions for any add-in.
' So this waits for a workbook, and if it is refused even then, shows the add-in as a workbook for a moment.
Public Function AggDescribed() As Boolean
    Dim active As Workbook, hadEvents As Boolean, hadUpdating As Boolean

    On Error Resume Next
    Set active = Application.ActiveWorkbook
    If active Is Nothing Then Exit Function
    If Not DescribedAll() Then
        hadEvents = Application.EnableEvents
        hadUpdating = Application.ScreenUpdating
        Application.EnableEvents = False
        Application.ScreenUpdating = False
        ThisWorkbook.IsAddin = False
        DescribedAll
        ThisWorkbook.IsAddin = True
        active.Activate
        Application.ScreenUpdating = hadUpdating
        Application.EnableEvents = hadEvents
    End If
    ThisWorkbook.Saved = True
    AggDescribed = True
End Function

Private Function DescribedAll() As Boolean
    On Error GoTo Refused
{describe_each}
    DescribedAll = True
    Exit Function
Refused:
    DescribedAll = False
End Function

' A procedure for each function, since none may be larger than 64K.
{descriptions}
Private Sub Describe(ByVal functionName As String, ByVal summary As String, ByRef helps As Variant)
    Dim macroName As String

    macroName = "'" & ThisWorkbook.Name & "'!" & functionName
    If IsArray(helps) Then
        Application.MacroOptions Macro:=macroName, Description:=summary, Category:={category}, ArgumentDescriptions:=helps
    Else
        Application.MacroOptions Macro:=macroName, Description:=summary, Category:={category}
    End If
End Sub
